"""From rows of cells to markets. Only this package loads pandas.

cells → `layout` → `table` → `readings` (one long table) → `repairs` → `meters` → `markets`
"""
