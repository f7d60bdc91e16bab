"""The stored result of an assessment: its format, its older versions, and its styles."""
