name: idrac-raid
description: Adds a RAID 5 virtual disk and a hot spare.
runtime: nodejs
main: index.ts
