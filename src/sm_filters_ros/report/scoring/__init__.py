"""How a run went, in figures and words. Start with `score`. `verdict` is the closing sentence."""
