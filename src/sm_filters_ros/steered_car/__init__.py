"""The example of Levant (2018): a car steered from one noisy offset, through the differentiator.

Start with `car`, which is the model and the controller. The rest runs those as ROS 2 nodes.
"""
