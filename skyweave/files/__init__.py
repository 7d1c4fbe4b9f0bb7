"""Reading and writing files. Input comes in through `text`, and output leaves by `output`."""
