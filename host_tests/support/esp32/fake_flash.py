"""The file system's 2 MB of flash, in a file."""

import vfs

_BLOCK = 4096
_BLOCKS = 512


class Flash:
    def __init__(self, file):
        self._file = file
        self.writes = 0

    def file_system(self):
        if not self._file.seek(0, 2):
            for block in range(_BLOCKS):
                self.ioctl(6, block)
            vfs.VfsLfs2.mkfs(self)
        return vfs.VfsLfs2(self)

    def readblocks(self, block, buffer, offset=0):
        self._file.seek(block * _BLOCK + offset)
        self._file.readinto(buffer)

    def writeblocks(self, block, data, offset=0):
        self.writes += 1
        self._file.seek(block * _BLOCK + offset)
        self._file.write(data)

    def ioctl(self, operation, block):
        if operation == 6:
            for offset in range(0, _BLOCK, 512):
                self.writeblocks(block, b"\xff" * 512, offset)
        return {4: _BLOCKS, 5: _BLOCK}.get(operation, 0)
