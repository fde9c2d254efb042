"""For your own data: all that the paper does not need. It is loaded on first use.

The toolkit imports the rest of the library. Where a method of a core class needs the toolkit, such
as `Result.summary`, that method only forwards the call.
"""
