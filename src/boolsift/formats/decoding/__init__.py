"""From a path to text, cells or an XML tree. Nothing here knows what they mean."""
