"""Small tools that every layer uses: late imports, logging, text and helper processes."""
