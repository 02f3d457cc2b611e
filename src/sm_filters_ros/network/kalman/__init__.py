"""The network around method `kalman`. Start with `node`. All but `filters` and `plan` is compiled."""
