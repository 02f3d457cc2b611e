"""A run's folder. Start with `writer`, which fills it as the run goes. `folder` opens it afterwards."""
