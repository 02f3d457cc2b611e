"""CSV files, as people and spreadsheets write them. Start with `log`, which reads them."""
