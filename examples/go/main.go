package main

import (
	"example.com/pulumi-bake/sdk/go/bake"
	"github.com/pulumi/pulumi/sdk/v3/go/pulumi"
	"github.com/pulumi/pulumi/sdk/v3/go/pulumi/config"
)

func main() {
	pulumi.Run(program)
}

func program(ctx *pulumi.Context) error {
	variables := pulumi.StringMap{"REPOSITORY": pulumi.String(config.Require(ctx, "repository"))}

	for _, name := range []string{"api", "web"} {
		image, err := bake.NewTarget(ctx, name+"-image", &bake.TargetArgs{
			Target:    pulumi.String(name),
			Variables: variables,
		})
		if err != nil {
			return err
		}
		// A Stash only stores its input. Here it stands for what deploys an image.
		if _, err := pulumi.NewStash(ctx, name, &pulumi.StashArgs{Input: image.Ref}); err != nil {
			return err
		}
		ctx.Export(name, image.Ref)
	}
	return nil
}
