"""From rows of cells to markets, in the stages that docs/code.md lists. Only this package loads pandas."""
