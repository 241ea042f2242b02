"""The checker of certificates. It needs only the standard library, ``errors`` and ``files``.

Read it in this order: ``forms``, ``quadratic``, ``reading``, ``schedule``, ``covers``, ``tiling``,
``partition``, ``verdict``.
"""
