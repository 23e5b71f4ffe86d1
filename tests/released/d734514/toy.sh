#!/bin/sh
exec sh lib/copy.sh "$1" "$2"
