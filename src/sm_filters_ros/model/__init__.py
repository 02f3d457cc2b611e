"""Only keeps `python -m sm_filters_ros.model.editor_schema` working. See `scenario/`."""
