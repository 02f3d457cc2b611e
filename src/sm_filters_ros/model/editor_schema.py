"""Prints the JSON Schema of a scenario, for editors."""

from sm_filters_ros.scenario.editor_schema import schema_text

if __name__ == "__main__":
    print(schema_text(), end="")
