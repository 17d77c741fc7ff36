# The folders mirror the sources.
