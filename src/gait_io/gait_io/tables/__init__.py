"""Splits text files and workbooks into named columns."""
