"""Tables in CSV and in workbooks, as people and spreadsheets save them."""
