"""How has this population changed?"""
