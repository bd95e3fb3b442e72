"""Reading yields from the files that publishers and spreadsheets write."""
