"""The parts of a model: sizes, the field, zealots and hypergraphs. The rules stand beside them, in `theory.rules`."""
