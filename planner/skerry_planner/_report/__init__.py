"""Shows results: terminal tables, spreadsheets and HTML reports."""
