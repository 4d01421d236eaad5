"""The concatenative sampler that composes labelled training phrases from recorded notes."""
