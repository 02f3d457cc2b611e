"""Certificates, and the checks that decide what they prove. No solver is imported, so none need be trusted.

Start with `verification`, which is `smf verify`. Each `*_check` is one kind of proof.
"""
