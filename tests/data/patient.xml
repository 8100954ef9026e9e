<?xml version="1.0"?>
<!-- The Servo of esi/acme.xml, with timeouts at and past the limit. -->
<EtherCATInfo>
  <Vendor><Id>#xACE</Id></Vendor>
  <Descriptions><Devices><Device Physics="YY">
    <Type ProductCode="#x20" RevisionNo="#x00020000">Servo</Type>
    <Info>
      <StateMachine><Timeout>
        <PreopTimeout>3600000</PreopTimeout>
        <SafeopOpTimeout>4294967295</SafeopOpTimeout>
        <BackToInitTimeout>50000</BackToInitTimeout>
      </Timeout></StateMachine>
      <Mailbox><Timeout><ResponseTimeout>3600001</ResponseTimeout></Timeout></Mailbox>
    </Info>
    <Sm StartAddress="#x1000" DefaultSize="128" ControlByte="#x26" Enable="1">MBoxOut</Sm>
    <Sm StartAddress="#x1080" DefaultSize="128" ControlByte="#x22" Enable="1">MBoxIn</Sm>
  </Device></Devices></Descriptions>
</EtherCATInfo>
