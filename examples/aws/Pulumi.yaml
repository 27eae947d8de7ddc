name: aws
description: Images in ECR, run by ECS and by Lambda
runtime: nodejs
