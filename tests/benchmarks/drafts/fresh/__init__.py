"""The drafts on which the compiler has not been mended. Once it is, move them up a folder."""
