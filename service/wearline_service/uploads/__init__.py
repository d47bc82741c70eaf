"""The routes that take files. `wearline_files` reads them."""
