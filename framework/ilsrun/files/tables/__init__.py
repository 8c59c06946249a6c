"""Tables as people save them: CSV or xlsx, with numbers and times in any usual spelling."""
