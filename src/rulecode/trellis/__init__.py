"""From rules to the trellis: the layered graph whose paths are the code's words."""
