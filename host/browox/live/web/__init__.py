"""The live page: a bedside monitor in the browser, served to this computer only."""
