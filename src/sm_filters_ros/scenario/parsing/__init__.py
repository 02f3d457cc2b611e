"""From a scenario's YAML to checked objects, with the file and line on each refusal.

Start with `schema`, which declares every key. Each `*_section` builds one part of the scenario.
"""
