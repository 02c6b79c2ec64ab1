name: idrac-cloning
description: Makes a server follow a golden one.
runtime: nodejs
main: index.ts
