"""Tables that users save: CSV and workbooks, and what is typed into their cells."""
