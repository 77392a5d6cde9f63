import pytest

from sim._simulator import dynamics, windows


@pytest.fixture(params=[None, (5, 6, 1), (3, 4, 3), (0, 1, 1)], ids=str)
def layout(request, monkeypatch):
    """Any layout is exact. Poor ones make the rare paths common."""

    def poor_layout(rule, fields, N, small):
        shift, stride, reach = request.param
        longest = len(windows._typical_jumps(rule, max(q for q, _ in fields), small)) - 1
        return windows.Layout(shift, stride if len(fields) == 1 else 1, min(reach, longest), 1.0)

    if request.param:
        monkeypatch.setattr(windows, "choose_layout", poor_layout)
    dynamics.annealed_dynamics.cache_clear()
    yield
    dynamics.annealed_dynamics.cache_clear()
