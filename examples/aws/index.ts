import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { Bake } from "pulumi-bake";

const repository = new aws.ecr.Repository("shop", { forceDelete: true });
const token = aws.ecr.getAuthorizationTokenOutput({ registryId: repository.registryId });

// Neither the URL nor the password is known in the first preview. A new password causes no build.
const shop = new Bake("shop", {
  variables: { REPOSITORY: repository.repositoryUrl },
  registries: [{ address: repository.repositoryUrl, username: token.userName, password: token.password }],
});

/** A role's ARN, once it has its policy. */
function role(name: string, service: string, policyArn: string): pulumi.Output<string> {
  const assumeRolePolicy = aws.iam.assumeRolePolicyForPrincipal({ Service: service });
  const made = new aws.iam.Role(name, { assumeRolePolicy });
  return new aws.iam.RolePolicyAttachment(name, { role: made.name, policyArn }).id.apply(() => made.arn);
}

const task = new aws.ecs.TaskDefinition("api", {
  family: "shop-api",
  requiresCompatibilities: ["FARGATE"],
  networkMode: "awsvpc",
  cpu: "256",
  memory: "512",
  executionRoleArn: role("api", "ecs-tasks.amazonaws.com", aws.iam.ManagedPolicy.AmazonECSTaskExecutionRolePolicy),
  containerDefinitions: pulumi.jsonStringify([
    { name: "api", image: shop.image("api").ref, portMappings: [{ containerPort: 8080 }] },
  ]),
});

new aws.ecs.Service("api", {
  cluster: new aws.ecs.Cluster("shop").arn,
  taskDefinition: task.arn,
  launchType: "FARGATE",
  desiredCount: 1,
  networkConfiguration: {
    subnets: aws.ec2.getSubnetsOutput({ filters: [{ name: "default-for-az", values: ["true"] }] }).ids,
    assignPublicIp: true,
  },
});

// `ref` names an index when the image has provenance or several platforms. Lambda takes only a plain manifest.
const manifest = shop.image("greeter").platformDigests["linux/amd64"];
const greeter = new aws.lambda.Function("greeter", {
  packageType: "Image",
  imageUri: pulumi.interpolate`${repository.repositoryUrl}@${manifest}`,
  architectures: ["x86_64"],
  role: role("greeter", "lambda.amazonaws.com", aws.iam.ManagedPolicy.AWSLambdaBasicExecutionRole),
});

export const functionName = greeter.name;
