"""The one tag dictionary, which feeds the CSV columns, OPC UA, the console and the docs.

It offers `dictionary.TagDictionary`: a site's tags, and their values in a minute. They come in
`families`, such as a pump's, and `commands` says what writing to one does.
"""
