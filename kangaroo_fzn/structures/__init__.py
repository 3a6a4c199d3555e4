"""The specialists: searches of their own for parts of a model, such as its routes.

Each family has a folder, named as in `--without`, with its `recognition` and its moves. `registry` lists the families,
and `structure` says what they have in common.
"""
