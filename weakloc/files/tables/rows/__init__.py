"""From rows of cells, as text and workbooks have them, to columns."""
