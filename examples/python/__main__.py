import pulumi
import pulumi_bake as bake

variables = {"REPOSITORY": pulumi.Config().require("repository")}

for name in ["api", "web"]:
    image = bake.Target(f"{name}-image", target=name, variables=variables)
    # A Stash only stores its input. Here it stands for what deploys an image.
    pulumi.Stash(name, input=image.ref)
    pulumi.export(name, image.ref)
