<?xml version="1.0"?>
<EtherCATConfig>
  <Config>
    <Master><Info><Name>Master</Name></Info></Master>
    <Slave>
      <Info>
        <Name>Term 1 (Relay)</Name><PhysAddr>1001</PhysAddr><Physics>YY</Physics>
        <VendorId>2766</VendorId><ProductCode>16</ProductCode><RevisionNo>65536</RevisionNo>
      </Info>
      <ProcessData>
        <Send><BitStart>0</BitStart><BitLength>2</BitLength></Send>
        <Sm0><Type>Outputs</Type><StartAddress>3840</StartAddress><ControlByte>68</ControlByte><Pdo>5632</Pdo></Sm0>
        <RxPdo Sm="0" Fixed="1">
          <Index>#x1600</Index><Name>Coils</Name>
          <Entry><Index>#x7000</Index><SubIndex>1</SubIndex><BitLen>1</BitLen><Name>Left</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x7000</Index><SubIndex>2</SubIndex><BitLen>1</BitLen><Name>Right</Name><DataType>BOOL</DataType></Entry>
        </RxPdo>
      </ProcessData>
      <InitCmds>
        <InitCmd><Transition>IP</Transition><Comment>read the revision</Comment><Cmd>2</Cmd><Ado>1282</Ado><Data>00009c000000</Data></InitCmd>
        <InitCmd><Transition>IP</Transition><Comment>check the revision</Comment><Cmd>1</Cmd><Ado>1288</Ado><Data>00000000</Data><Validate><Data>00000100</Data></Validate></InitCmd>
        <InitCmd><Transition>PS</Transition><Comment>set SM0</Comment><Cmd>5</Cmd><Ado>2048</Ado><Data>000f010044000100</Data></InitCmd>
      </InitCmds>
    </Slave>
    <Slave>
      <Info>
        <Name>Drive 2 (Servo)</Name><PhysAddr>1002</PhysAddr><Physics>YY</Physics>
        <VendorId>2766</VendorId><ProductCode>32</ProductCode><RevisionNo>131072</RevisionNo>
      </Info>
      <ProcessData>
        <Send><BitStart>8</BitStart><BitLength>32</BitLength></Send>
        <Recv><BitStart>0</BitStart><BitLength>16</BitLength></Recv>
        <Sm2><Type>Outputs</Type><StartAddress>4352</StartAddress><ControlByte>100</ControlByte><Pdo>5633</Pdo></Sm2>
        <Sm3><Type>Inputs</Type><StartAddress>5120</StartAddress><ControlByte>32</ControlByte><Pdo>6656</Pdo></Sm3>
        <RxPdo Sm="2" Fixed="1">
          <Index>#x1601</Index><Name>Speed</Name>
          <Entry><Index>#x60FF</Index><SubIndex>0</SubIndex><BitLen>32</BitLen><Name>Target</Name><DataType>DINT</DataType></Entry>
        </RxPdo>
        <TxPdo Sm="3" Fixed="1">
          <Index>#x1A00</Index><Name>State</Name>
          <Entry><Index>#x6041</Index><SubIndex>0</SubIndex><BitLen>16</BitLen><Name>Status</Name><DataType>UINT</DataType></Entry>
        </TxPdo>
      </ProcessData>
      <Mailbox>
        <Send><Start>4096</Start><Length>128</Length></Send>
        <Recv><Start>4224</Start><Length>128</Length></Recv>
        <Protocol>CoE</Protocol>
        <CoE><InitCmds>
          <InitCmd><Transition>PS</Transition><Ccs>1</Ccs><Index>7186</Index><SubIndex>0</SubIndex><Data>00</Data></InitCmd>
          <InitCmd><Transition>PS</Transition><Ccs>1</Ccs><Index>7186</Index><SubIndex>1</SubIndex><Data>0116</Data></InitCmd>
          <InitCmd><Transition>PS</Transition><Ccs>1</Ccs><Index>7186</Index><SubIndex>0</SubIndex><Data>01</Data></InitCmd>
          <InitCmd><Transition>PS</Transition><Ccs>1</Ccs><Index>24672</Index><SubIndex>0</SubIndex><Data>09</Data></InitCmd>
        </InitCmds></CoE>
      </Mailbox>
      <InitCmds>
        <InitCmd><Transition>PS</Transition><Comment>set SM2</Comment><Cmd>5</Cmd><Ado>2064</Ado><Data>0011040064000100</Data></InitCmd>
        <InitCmd><Transition>PS</Transition><Comment>set SM3</Comment><Cmd>5</Cmd><Ado>2072</Ado><Data>0014020020000100</Data></InitCmd>
        <InitCmd><Transition>IP</Transition><Comment>watchdog</Comment><Cmd>5</Cmd><Ado>1056</Ado><Data>8813</Data></InitCmd>
        <InitCmd><Transition>PS</Transition><Comment>user RAM</Comment><Cmd>5</Cmd><Ado>3968</Ado><Data>5a</Data></InitCmd>
      </InitCmds>
      <PreviousPort Selected="1"><Port>B</Port><PhysAddr>1001</PhysAddr></PreviousPort>
    </Slave>
    <Cyclic><CycleTime>2000</CycleTime><Frame><Cmd><Cmd>12</Cmd><Addr>65536</Addr></Cmd></Frame></Cyclic>
    <ProcessImage>
      <Inputs>
        <Variable><Name>Drive 2 (Servo).State.Status</Name><DataType>UINT</DataType><BitSize>16</BitSize><BitOffs>0</BitOffs></Variable>
      </Inputs>
      <Outputs>
        <Variable><Name>Term 1 (Relay).Coils.Pump</Name><DataType>BIT</DataType><BitSize>1</BitSize><BitOffs>0</BitOffs></Variable>
        <Variable><Name>Term 1 (Relay).Coils.Valve</Name><DataType>BIT</DataType><BitSize>1</BitSize><BitOffs>1</BitOffs></Variable>
        <Variable><Name>Drive 2 (Servo).Belt.Speed</Name><DataType>DINT</DataType><BitSize>32</BitSize><BitOffs>8</BitOffs></Variable>
      </Outputs>
    </ProcessImage>
  </Config>
</EtherCATConfig>
