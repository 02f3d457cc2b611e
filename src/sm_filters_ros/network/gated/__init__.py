"""The network around filters that cannot judge a reading or their own error. Start with `filters`."""
