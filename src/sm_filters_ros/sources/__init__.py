"""How a message, or a row of a table, becomes a stamped reading. It is the same live and in recordings.

Start with `source`, which says where a sensor's numbers are, and `extractor`, which fetches them.
`stock_messages` lists the message types that need no field path. Where one stream carries several sensors,
`ids` tells them apart.
"""
