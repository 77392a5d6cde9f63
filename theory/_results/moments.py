"""The totals over the sizes, for callers that have not yet moved to `Update`."""

from theory._algebra.means import size_moment

from .argument import Argument


class Moments(Argument):
    def size(self, power=1):
        return self.means.total(size_moment(power))
