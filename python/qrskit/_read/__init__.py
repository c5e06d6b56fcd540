"""Reading recordings and saved beats. `formats` lists every format."""
