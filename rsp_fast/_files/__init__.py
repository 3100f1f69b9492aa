"""What files of all formats share: paths, unpacking, decoding, and drafts of those written."""
