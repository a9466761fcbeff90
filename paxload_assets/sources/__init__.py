"""Files in, typed tables out.

`inputs` finds each source's files. `files` opens any of them as a table of text cells, `values` parses
cells, and `readers` knows what each source and each standard format means.
"""

from paxload_assets.settings.sources import SOURCES
from paxload_assets.sources.inputs import Input, find_inputs, unread_files, unused_feeds
from paxload_assets.sources.reading import Reading, read_input

__all__ = ["SOURCES", "Input", "Reading", "find_inputs", "read_input", "unread_files", "unused_feeds"]
