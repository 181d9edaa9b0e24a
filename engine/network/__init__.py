"""The banks as data, and `Network`, the front through which rules ask about them."""
