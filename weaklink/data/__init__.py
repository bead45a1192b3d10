"""From files to `Specimens`."""
