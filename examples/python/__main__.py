import pulumi
import pulumi_bake as bake

app = bake.Bake("app", variables={"REPOSITORY": pulumi.Config().require("repository")})

for name in ["api", "web"]:
    ref = app.images[name].ref
    # A Stash only stores its input. Here it stands for what deploys an image.
    pulumi.Stash(name, input=ref)
    pulumi.export(name, ref)
