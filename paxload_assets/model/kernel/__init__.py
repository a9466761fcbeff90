"""The compiled core: one trip's evidence in, its loads out. Everything here works on `records`."""
