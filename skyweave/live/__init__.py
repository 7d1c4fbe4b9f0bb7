"""The live service: its sockets, its journal and its clients."""
