#!/bin/sh
echo "Books borrowed more than $LOAN_DAYS days ago are due."
