"""What a design means to the person who must decide: its changes, their cost and worth, and the risk that is left."""
