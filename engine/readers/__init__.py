"""From files to a network: a subpackage for each kind of input, and a module for each format."""
