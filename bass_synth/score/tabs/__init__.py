"""Guitar Pro and MusicXML: each reader fills a `Sheet`, and one performer plays it."""
