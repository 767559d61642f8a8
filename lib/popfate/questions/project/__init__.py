"""What does this life cycle imply, with no counts at all?"""
