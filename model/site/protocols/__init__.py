"""Each protocol's site-file keys and checks, one file a protocol. `model/site/connections.py` lists them."""
