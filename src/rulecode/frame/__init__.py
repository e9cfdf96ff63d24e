"""The frame: how a file of any length travels, with its version and checks, inside the words' data bits."""
