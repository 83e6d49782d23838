"""Why a price is what it is: the command `explain`."""
