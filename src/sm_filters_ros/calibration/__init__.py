"""What a recording shows about its sensors. Start with `against_truth`, which measures bias and noise."""
