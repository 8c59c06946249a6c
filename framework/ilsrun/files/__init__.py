"""Reading, structuring and writing files; tables as people save them; pages."""
