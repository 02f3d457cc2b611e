"""Small bags, of stock messages or a test's own, in which only the fields that matter are given."""

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore


class Bag:
    def __init__(self, path, **definitions):
        """A definition `Anchor="int32 id"` gives the type `uwb/Anchor`."""
        self._store, self._writer, self._topics = (
            get_typestore(Stores.ROS2_HUMBLE),
            Writer(path, version=8),
            {},
        )
        for name, text in definitions.items():
            self._store.register(get_types_from_msg(text, f"uwb/msg/{name}"))

    def __enter__(self):
        self._writer.open()
        return self

    def __exit__(self, *_):
        self._writer.close()

    def write(self, topic, kind, t, frame="", **fields):
        """`t` is when it was logged, and its stamp unless `header` gives another."""
        kind = kind.replace("/", "/msg/")
        if topic not in self._topics:
            self._topics[topic] = self._writer.add_connection(topic, kind, typestore=self._store)
        if "header" in dict(self._store.fielddefs[kind][1]):
            fields = {"header": header(t, frame)} | fields
        data = self._store.serialize_cdr(self._value((Nodetype.NAME, kind), fields), kind)
        self._writer.write(self._topics[topic], round(t * 1e9), data)

    def _value(self, description, given):
        node, details = description
        if node == Nodetype.NAME:
            fields = dict(self._store.fielddefs[details][1])
            assert set(given or ()) <= set(fields)
            return self._store.types[details](
                *(self._value(fields[key], (given or {}).get(key)) for key in fields)
            )
        if node == Nodetype.BASE:
            return given if given is not None else "" if details[0] == "string" else 0
        element, length = details
        items = [
            self._value(element, each)
            for each in ([None] * length * (node == Nodetype.ARRAY) if given is None else given)
        ]
        return (
            np.array(items, element[1][0])
            if element[0] == Nodetype.BASE and element[1][0] != "string"
            else items
        )


def header(t, frame=""):
    sec, nanosec = divmod(round(t * 1e9), 10**9)
    return {"stamp": {"sec": sec, "nanosec": nanosec}, "frame_id": frame}
