"""Circuit file readers, one file per format. `read.py` chooses among them."""
