// Beside a program's main.go, this runs it inline, since the sandbox has no language host for Go: BINARY preview|up.
package main

import (
	"context"
	"log"
	"os"

	"github.com/pulumi/pulumi/sdk/v3/go/auto"
	"github.com/pulumi/pulumi/sdk/v3/go/auto/optpreview"
	"github.com/pulumi/pulumi/sdk/v3/go/auto/optup"
)

func init() {
	ctx := context.Background()
	stack, err := auto.SelectStackInlineSource(ctx, "dev", "go", program, auto.WorkDir("."))
	if err == nil && os.Args[1] == "up" {
		_, err = stack.Up(ctx, optup.ProgressStreams(os.Stdout))
	} else if err == nil {
		_, err = stack.Preview(ctx, optpreview.ProgressStreams(os.Stdout))
	}
	if err != nil {
		log.Fatal(err)
	}
	os.Exit(0)
}
