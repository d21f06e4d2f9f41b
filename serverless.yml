service: pricewars-consumer

configValidationMode: error

plugins:
  # Builds the bundles, applies the optional parameters and manages the API token.
  - ./lib/tooling/deploy/load-plugin.cjs

custom:
  # Both parameters live outside the stack, so that no deploy can reset them.
  settingsParameter: /${self:service}/${sls:stage}/settings
  tokenParameter: /${self:service}/${sls:stage}/api-token
  apiUrl: !GetAtt HttpApi.ApiEndpoint
  # docs/deploy.md describes the parameters. Set one with --param name=value.
  deploy:
    marketplaceUrl: ${param:marketplaceUrl, ''}
    producerUrl: ${param:producerUrl, ''}
    consumerUrl: ${param:consumerUrl, ''}
    corsOrigins: ${param:corsOrigins, ''}
    recordRetentionDays: ${param:recordRetentionDays, '30'}
    visitRate: ${param:visitRate, ''}
    maximumConcurrency: ${param:maximumConcurrency, ''}
    subnetIds: ${param:subnetIds, ''}
    securityGroupIds: ${param:securityGroupIds, ''}
    caFile: ${param:caFile, ''}
    alarmTopicArn: ${param:alarmTopicArn, ''}
  # The instance that `serverless invoke local` joins.
  local:
    port: ${param:port, '3000'}
    dataDir: ${param:dataDir, ''}

provider:
  name: aws
  runtime: nodejs24.x
  architecture: arm64
  versionFunctions: false
  logRetentionInDays: ${param:logRetentionDays, 14}
  environment:
    TABLE_NAME: !Ref Table
    SETTINGS_PARAMETER: ${self:custom.settingsParameter}
    TIMER_QUEUE_URL: !Ref TimerQueue
    PLANNING_QUEUE_URL: !Ref PlanningQueue
    PRICEWARS_CONSUMER_URL: ${param:consumerUrl, self:custom.apiUrl}
    PRICEWARS_MARKETPLACE_URL: ${self:custom.deploy.marketplaceUrl}
    PRICEWARS_PRODUCER_URL: ${self:custom.deploy.producerUrl}
    RECORD_RETENTION_DAYS: ${self:custom.deploy.recordRetentionDays}
    VISIT_RATE: ${self:custom.deploy.visitRate}
    METRICS_STAGE: ${sls:stage}

package:
  individually: true
  excludeDevDependencies: false
  patterns: ["!**", dist/lambda/package.json]

functions:
  visit:
    description: Performs one visit
    handler: dist/lambda/visit.handler
    package: { patterns: [dist/lambda/visit.js] }
    role: VisitRole
    memorySize: ${param:visitMemory, 512}
    timeout: 30
    # A scheduled visit that is tried again minutes later is of no use.
    maximumRetryAttempts: 0
    maximumEventAge: 60
    events:
      - sqs:
          arn: !GetAtt TimerQueue.Arn
          batchSize: 1
          functionResponseType: ReportBatchItemFailures
          # The plugin sets maximumConcurrency, from the parameter and the account's quota.
      # Off unless the visitRate parameter is given.
      - schedule:
          rate: ["rate(1 minute)"]
          enabled: false

  schedule:
    description: Plans the coming visits and sums up the past ones
    handler: dist/lambda/schedule.handler
    package: { patterns: [dist/lambda/schedule.js] }
    role: ScheduleRole
    # A whole core, for planning and summing 60,000 visits a minute.
    memorySize: 1769
    timeout: 90
    maximumRetryAttempts: 0
    maximumEventAge: 60
    events:
      - schedule: rate(1 minute)
      - sqs:
          arn: !GetAtt PlanningQueue.Arn
          batchSize: 10
          maximumConcurrency: 2

  api:
    description: Serves the settings, the results and the dashboard
    handler: dist/lambda/api.handler
    package: { patterns: [dist/lambda/api.js] }
    role: ApiRole
    memorySize: 1769
    timeout: 29
    environment:
      API_TOKEN_PARAMETER: ${self:custom.tokenParameter}
      CORS_ORIGINS: ${self:custom.deploy.corsOrigins}
      BASE_PATH: ${param:basePath, ''}
    events:
      - httpApi: "*"

resources:
  extensions:
    HttpApiStage:
      Properties:
        DefaultRouteSettings:
          ThrottlingRateLimit: 20
          ThrottlingBurstLimit: 40

  Resources:
    Table:
      Type: AWS::DynamoDB::Table
      Properties:
        BillingMode: PAY_PER_REQUEST
        AttributeDefinitions:
          - { AttributeName: pk, AttributeType: S }
          - { AttributeName: sk, AttributeType: S }
        KeySchema:
          - { AttributeName: pk, KeyType: HASH }
          - { AttributeName: sk, KeyType: RANGE }
        TimeToLiveSpecification: { AttributeName: expires_at, Enabled: true }

    # Each visibility timeout is six times the function's, as AWS advises.
    TimerQueue:
      Type: AWS::SQS::Queue
      Properties:
        SqsManagedSseEnabled: true
        VisibilityTimeout: 180
        MessageRetentionPeriod: 3600
        RedrivePolicy:
          deadLetterTargetArn: !GetAtt DeadLetterQueue.Arn
          maxReceiveCount: 5

    DeadLetterQueue:
      Type: AWS::SQS::Queue
      Properties:
        SqsManagedSseEnabled: true
        MessageRetentionPeriod: 1209600

    # Lets the API have the schedule function run now. A request that fails is left to expire: the next tick does its work.
    PlanningQueue:
      Type: AWS::SQS::Queue
      Properties:
        SqsManagedSseEnabled: true
        VisibilityTimeout: 540
        MessageRetentionPeriod: 120

    VisitRole:
      Type: AWS::IAM::Role
      Properties:
        AssumeRolePolicyDocument: &lambda
          Version: "2012-10-17"
          Statement:
            - { Effect: Allow, Action: sts:AssumeRole, Principal: { Service: lambda.amazonaws.com } }
        Policies:
          - PolicyName: visit
            PolicyDocument:
              Version: "2012-10-17"
              Statement:
                - Effect: Allow
                  Action: &log [logs:CreateLogStream, logs:PutLogEvents]
                  Resource: !GetAtt VisitLogGroup.Arn
                - Effect: Allow
                  Action: &receive [sqs:ReceiveMessage, sqs:DeleteMessage, sqs:GetQueueAttributes]
                  Resource: !GetAtt TimerQueue.Arn
                - Effect: Allow
                  Action: [dynamodb:GetItem, dynamodb:PutItem]
                  Resource: !GetAtt Table.Arn
                - &readSettings
                  Effect: Allow
                  Action: [ssm:GetParameter]
                  Resource: !Sub &settings arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter${self:custom.settingsParameter}

    ScheduleRole:
      Type: AWS::IAM::Role
      Properties:
        AssumeRolePolicyDocument: *lambda
        Policies:
          - PolicyName: schedule
            PolicyDocument:
              Version: "2012-10-17"
              Statement:
                - Effect: Allow
                  Action: *log
                  Resource: !GetAtt ScheduleLogGroup.Arn
                - Effect: Allow
                  Action: *receive
                  Resource: !GetAtt PlanningQueue.Arn
                - Effect: Allow
                  Action: [sqs:SendMessage]
                  Resource: !GetAtt TimerQueue.Arn
                - &useTable
                  Effect: Allow
                  Action: [dynamodb:GetItem, dynamodb:PutItem, dynamodb:Query]
                  Resource: !GetAtt Table.Arn
                - *readSettings

    ApiRole:
      Type: AWS::IAM::Role
      Properties:
        AssumeRolePolicyDocument: *lambda
        Policies:
          - PolicyName: api
            PolicyDocument:
              Version: "2012-10-17"
              Statement:
                - Effect: Allow
                  Action: *log
                  Resource: !GetAtt ApiLogGroup.Arn
                - Effect: Allow
                  Action: [sqs:SendMessage]
                  Resource: [!GetAtt TimerQueue.Arn, !GetAtt PlanningQueue.Arn]
                - *useTable
                - Effect: Allow
                  Action: [ssm:GetParameter, ssm:GetParameterHistory, ssm:PutParameter]
                  Resource: *settings
                - Effect: Allow
                  Action: [ssm:GetParameter]
                  Resource: !Sub arn:${AWS::Partition}:ssm:${AWS::Region}:${AWS::AccountId}:parameter${self:custom.tokenParameter}

    DeadLettersAlarm:
      Type: AWS::CloudWatch::Alarm
      Properties:
        <<: &alarm
          Statistic: Maximum
          Period: 60
          EvaluationPeriods: 1
          ComparisonOperator: GreaterThanThreshold
          Threshold: 0
          TreatMissingData: notBreaching
        AlarmDescription: Timers could not be handled. The visit function's log has the cause.
        Namespace: AWS/SQS
        MetricName: ApproximateNumberOfMessagesVisible
        Dimensions: [{ Name: QueueName, Value: !GetAtt DeadLetterQueue.QueueName }]

    QueueAgeAlarm:
      Type: AWS::CloudWatch::Alarm
      Properties:
        <<: *alarm
        AlarmDescription: Timers are piling up. Raise maximumConcurrency or lower the rate.
        Namespace: AWS/SQS
        MetricName: ApproximateAgeOfOldestMessage
        Dimensions: [{ Name: QueueName, Value: !GetAtt TimerQueue.QueueName }]
        # A timer is sent up to 240 s before it is due.
        Threshold: 300

    VisitErrorsAlarm:
      Type: AWS::CloudWatch::Alarm
      Properties:
        <<: &errors
          <<: *alarm
          AlarmDescription: The function crashed or timed out. Its log has the cause.
          Namespace: AWS/Lambda
          MetricName: Errors
          Statistic: Sum
        Dimensions: [{ Name: FunctionName, Value: !Ref VisitLambdaFunction }]

    ScheduleErrorsAlarm:
      Type: AWS::CloudWatch::Alarm
      Properties:
        <<: *errors
        Dimensions: [{ Name: FunctionName, Value: !Ref ScheduleLambdaFunction }]

    ApiErrorsAlarm:
      Type: AWS::CloudWatch::Alarm
      Properties:
        <<: *errors
        Dimensions: [{ Name: FunctionName, Value: !Ref ApiLambdaFunction }]

    # The queue's age cannot show these two: an expired visit ends at once, so the backlog levels off.
    LateVisitsAlarm:
      Type: AWS::CloudWatch::Alarm
      Properties:
        <<: *alarm
        AlarmDescription: Visits start over 5 s late on average. Raise maximumConcurrency or lower the rate.
        Namespace: PriceWarsConsumer
        MetricName: lateness_ms
        Dimensions: [{ Name: stage, Value: "${sls:stage}" }]
        Statistic: Average
        Threshold: 5000

    ExpiredVisitsAlarm:
      Type: AWS::CloudWatch::Alarm
      Properties:
        <<: *alarm
        AlarmDescription: Visits keep expiring. Raise maximumConcurrency or lower the rate.
        Namespace: PriceWarsConsumer
        MetricName: visits
        Dimensions: [{ Name: stage, Value: "${sls:stage}" }, { Name: outcome, Value: expired }]
        Statistic: Sum
        # A stop expires the few visits that are under way, which can touch two minutes.
        EvaluationPeriods: 3

    MemoryLossAlarm:
      Type: AWS::CloudWatch::Alarm
      Properties:
        <<: *alarm
        AlarmDescription: Over 5% of returning visits lose their shopper's memory. Raise return_minutes.
        Namespace: PriceWarsConsumer
        MetricName: memory_loss
        Dimensions: [{ Name: stage, Value: "${sls:stage}" }]
        Statistic: Average
        Threshold: 0.05

    VisitThrottlesAlarm:
      Type: AWS::CloudWatch::Alarm
      Properties:
        <<: &throttles
          <<: *errors
          AlarmDescription: The account's concurrency is used up. Lower maximumConcurrency or have the quota raised.
          MetricName: Throttles
        Dimensions: [{ Name: FunctionName, Value: !Ref VisitLambdaFunction }]

    ScheduleThrottlesAlarm:
      Type: AWS::CloudWatch::Alarm
      Properties:
        <<: *throttles
        Dimensions: [{ Name: FunctionName, Value: !Ref ScheduleLambdaFunction }]

    ApiThrottlesAlarm:
      Type: AWS::CloudWatch::Alarm
      Properties:
        <<: *throttles
        Dimensions: [{ Name: FunctionName, Value: !Ref ApiLambdaFunction }]

    TableReadThrottlesAlarm:
      Type: AWS::CloudWatch::Alarm
      Properties:
        <<: &table
          <<: *errors
          AlarmDescription: DynamoDB is throttling. Lower the rate, or raise it in steps.
          Namespace: AWS/DynamoDB
          Dimensions: [{ Name: TableName, Value: !Ref Table }]
        MetricName: ReadThrottleEvents

    TableWriteThrottlesAlarm:
      Type: AWS::CloudWatch::Alarm
      Properties:
        <<: *table
        MetricName: WriteThrottleEvents
