"""What is estimated and by whom: polynomials, plant, sensors, graph, and the file formats."""
