"""The hook specifications, the discovery of plugins, and the registry of their parts."""
