"""Cells and sheets: CSV files, workbooks and DataFrames, read as people write them."""
